// `--sample` for steps that read a source's files. Those that read pages get every chunk, and a share of its pages.

import { percentileOf } from '../base/sample.ts';
import type { Node, Pipeline } from '../config/pipeline.ts';
import { Listing } from './listing.ts';

export function sampled({ nodes }: Pipeline, reader: Node, name: string, listing: Listing): Listing {
  const read = nodes.get(name);
  const sample = read?.kind === 'source' ? read.sample : undefined;
  if (sample === undefined || reader.kind === 'source' || reader.reading?.from.includes(name)) return listing;
  const percentiles = listing.chunks.map(({ chunk }) => percentileOf(chunk));
  // A sample of nothing would try nothing, so the chunk that a larger sample takes first is always in.
  const first = percentiles.reduce((least, percentile) => Math.min(least, percentile), 100);
  const isIn = (_: unknown, at: number): boolean => percentiles[at] === first || (percentiles[at] ?? 100) < sample;
  return new Listing(listing.chunks.filter(isIn), listing.isComplete);
}
