// Picks a share of things by their names alone: the same on every run and machine, and a larger sample holds a smaller.

import { digestOf } from './hash.ts';

/** Where a name falls, from 0 to 100. It is in every sample larger than that many percent. */
export function percentileOf(name: string): number {
  return (100 * Number.parseInt(digestOf(name).slice(0, 12), 16)) / 2 ** 48;
}

/** Which of so many equal shares a name falls into, from 0. The hash is not a sample's, or that would all fall into the first. */
export function shareOf(name: string, of: number): number {
  return Math.floor((percentileOf(`share ${name}`) * of) / 100);
}

export function isInShare(name: string, { index, of }: { index: number; of: number }): boolean {
  return shareOf(name, of) === index;
}
