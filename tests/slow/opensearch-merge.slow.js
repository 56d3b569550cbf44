// Exact merges on OpenSearch, whose `_reindex` does most of the copying.

import '../admin/exact.test.js?engine=opensearch';
