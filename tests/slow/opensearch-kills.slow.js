// Builds that are killed at the worst moments, on OpenSearch.

import '../search/kills.test.js?engine=opensearch';
