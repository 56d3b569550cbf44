// Reads a table in the format of GeoNames.

import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { createInterface } from 'node:readline';

export interface Entry {
  name: string;
  asciiName: string;
  alternates: string[];
  lat: number;
  lon: number;
  /** P for a town, A for a district or a country, H for a stream, and so on. */
  featureClass: string;
  isCapital: boolean;
  country: string;
  population: number;
}

const COLUMNS = 19;
const POPULATION_COLUMN = 14;

function entryOf(cells: string[]): Entry {
  const clean = cells.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
  const [, name = '', asciiName = '', alternates = '', lat, lon, featureClass = '', code, country = ''] = clean;
  return {
    name,
    asciiName,
    alternates: alternates.split(','),
    lat: Number(lat || NaN),
    lon: Number(lon || NaN),
    featureClass,
    isCapital: code === 'PPLC',
    country,
    population: Number(clean[POPULATION_COLUMN]),
  };
}

/** The rows with at least `fewest` people. */
export async function readGeonames(path: string, warn: (message: string) => void, fewest = 0): Promise<Entry[]> {
  const entries: Entry[] = [];
  const leftOut: number[] = [];
  let number = 0;
  for await (const line of createInterface({ input: createReadStream(path), crlfDelay: Infinity })) {
    number++;
    const cells = line.split('\t');
    if (/^\s*(#|$)/.test(line) || Number(cells[POPULATION_COLUMN]) < fewest) continue;
    const entry = entryOf(cells);
    if (cells.length < COLUMNS || line.includes('\uFFFD') || !(entry.population >= 0)) {
      throw new Error(
        `${basename(path)}, line ${number}: not a GeoNames row. ` +
          `Use the table as GeoNames gives it, unzipped: UTF-8, no header, ${COLUMNS} columns with tabs between`,
      );
    }
    if (Math.abs(entry.lat) <= 90 && Math.abs(entry.lon) <= 180) entries.push(entry);
    else leftOut.push(number);
  }
  if (leftOut.length > 0) {
    const others = leftOut.length > 1 ? ` and ${leftOut.length - 1} more` : '';
    warn(`${basename(path)}, line ${leftOut[0]}${others}: left out, for want of a valid latitude and longitude`);
  }
  return entries;
}
