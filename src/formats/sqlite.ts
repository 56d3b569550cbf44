// One SQLite file, opened so that it can also be closed.

import Libsql from 'libsql';

type Values = readonly (string | number | Buffer)[];

/** A search's statement depends on its filters, so a server could prepare new ones without end. */
const MOST_STATEMENTS = 200;

export class Sqlite {
  // libsql keeps a closed connection's file, and its lock, until every statement has been garbage-collected.
  // An attached file goes when it is detached.
  readonly #connection: Libsql.Database;
  readonly #statements = new Map<string, Libsql.Statement<[Values]>>();
  readonly #explain: (error: unknown) => Error;

  /** The file's tables are in the schema `file`. `patience` is for another's lock. `explain` words every failure. */
  constructor(location: string, patience: number, explain: (error: unknown) => Error) {
    this.#connection = new Libsql(':memory:', { timeout: patience });
    this.#explain = explain;
    this.run('ATTACH ? AS file', [location]);
  }

  exec(sql: string): void {
    this.#explained(() => this.#connection.exec(sql));
  }

  run(sql: string, values: Values = []): Libsql.RunResult {
    return this.#explained(() => this.#prepared(sql).run(values));
  }

  rows<Row extends unknown[]>(sql: string, values: Values = []): Row[] {
    return this.#explained(() => this.#prepared(sql).raw().all(values) as Row[]);
  }

  /** As `rows`, for a query of many rows whose columns are `a`, `b` and `c`. libsql is slow to hand over each row by itself. */
  packedRows<Row extends [unknown, unknown, unknown]>(sql: string, values: Values = []): Row[] {
    // Without the limit, SQLite would merge the two queries, which the functions of FTS5 do not allow.
    const [packed] = this.rows<[string]>(`SELECT json_group_array(json_array(a, b, c)) FROM (${sql} LIMIT -1)`, values);
    return JSON.parse(packed?.[0] ?? '[]');
  }

  /** The first column of the first row, or 0. */
  number(sql: string, values: Values = []): number {
    return this.rows<[number]>(sql, values)[0]?.[0] ?? 0;
  }

  transaction<Result>(work: () => Result): Result {
    this.run('BEGIN IMMEDIATE');
    try {
      const result = work();
      this.run('COMMIT');
      return result;
    } finally {
      this.#rollBack();
    }
  }

  /** Undoes whatever was not committed. */
  close(): void {
    this.#rollBack();
    this.exec('DETACH file');
    this.#connection.close();
  }

  #rollBack(): void {
    if (this.#connection.inTransaction) this.exec('ROLLBACK');
  }

  #prepared(sql: string): Libsql.Statement<[Values]> {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare<[Values]>(sql);
    if (this.#statements.size < MOST_STATEMENTS) this.#statements.set(sql, statement);
    return statement;
  }

  #explained<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw this.#explain(error);
    }
  }
}
