// Builds and merges on two nodes of OpenSearch.

import './cluster.slow.js?engine=opensearch';
