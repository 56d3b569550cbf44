// How large and how deep a page or a row may be. Past these it is refused at once, before it can exhaust memory or time.

/** Of one file, and also of what a gzipped file expands to. */
export const MAX_PAGE_BYTES = 32_000_000;
/** Lower, because Markdown is parsed into a tree of many times its size. */
export const MAX_MARKDOWN_BYTES = 8_000_000;
/** Higher, because most of a PDF is pictures and fonts. Its text is held to a page's limit. */
export const MAX_PDF_BYTES = 256_000_000;
export const MAX_PDF_PAGES = 20_000;
/** Elements open at once. Old pages that never close a `<font>` run to hundreds. */
export const MAX_NESTING = 2000;
/** In a page that is searched for an article. Each takes hundreds of bytes in the tree. */
export const MAX_ARTICLE_TAGS = 1_000_000;
/** Quotes, lists or emphasis within each other. */
export const MAX_MARKDOWN_NESTING = 50;
/** Of a table, a dump or JSON Lines. A row may hold a whole page, escaped. */
export const MAX_ROW_BYTES = 2 * MAX_PAGE_BYTES;
/** Spreadsheets stop at 16,384. An empty cell takes a byte in the file and eight in memory. */
export const MAX_COLUMNS = 100_000;
/** Lists and objects within each other, in a row of JSON Lines. Whatever writes or copies the row recurses. */
export const MAX_JSON_NESTING = 500;
/** Lists and objects in such a row. Each takes twenty times its two brackets in memory. */
export const MAX_JSON_COLLECTIONS = 1_000_000;
/** How many times its own size a gzipped table may grow to, once past a page's size. Gzip can reach 1,032. */
export const MAX_EXPANSION = 500;
/** Files in a zip archive, which a workbook or a Word document also is. Their list is held in memory. */
export const MAX_ZIP_ENTRIES = 100_000;
/** What a Zstandard file may ask its decoder to remember, which is also the limit of the `zstd` command. */
export const MAX_ZSTD_WINDOW = 128 << 20;
/** Of one row group of a Parquet file, once unpacked. Writers aim at an eighth of this. */
export const MAX_ROW_GROUP_BYTES = 1_000_000_000;
/** A sheet's size, as in Excel, but with room for the rows that other programs write past its million. */
export const MAX_SHEET_COLUMNS = 16_384;
export const MAX_SHEET_ROWS = 20_000_000;
