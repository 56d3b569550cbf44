// What `formats` can say of a column. Apart from their readers, since every start checks the pipeline file against them.

export const CELL_FORMATS = [
  'day_first',
  'month_first',
  'decimal_comma',
  'decimal_point',
  'unix_seconds',
  'unix_milliseconds',
] as const;

export type CellFormat = (typeof CELL_FORMATS)[number];
