// What the process that reads PDFs answers. It is sent the bytes of one file at a time.

export interface Converted {
  html: string;
  warnings: string[];
}

export interface Refusal {
  message: string;
  fix: string | undefined;
  /** The process has given up, and must not be used again. */
  isFatal?: true;
}

export type Answer = Converted | Refusal;

/** The thread also says when it starts on a page. */
export type FromThread = Answer | 'page';
