// The faults of a server and of the way to it, on OpenSearch.

import '../search/faults.test.js?engine=opensearch';
