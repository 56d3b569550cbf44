// Picks a share of things by their names alone: the same on every run and machine, and a larger sample holds a smaller.

import { digestOf } from './hash.ts';

/** Where a name falls, from 0 to 100. It is in every sample larger than that many percent. */
export function percentileOf(name: string): number {
  return (100 * Number.parseInt(digestOf(name).slice(0, 12), 16)) / 2 ** 48;
}

/** Whether a name falls into this one of so many equal shares. The hash is not a sample's, or that would all fall into the first. */
export function isInShare(name: string, { index, of }: { index: number; of: number }): boolean {
  return Math.floor((percentileOf(`share ${name}`) * of) / 100) === index;
}
