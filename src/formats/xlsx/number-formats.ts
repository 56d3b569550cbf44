// A sheet's numbers as text. Only a cell's format tells a date or a time from any other number.

/** A number is the count of digits that zeros pad to, as for a postcode. */
export type NumberKind = 'plain' | 'date' | 'datetime' | 'time' | 'duration' | number;

const DAY = 86_400_000;

/** The formats that a workbook uses without spelling them out. Those from 27 on are East Asian and Thai. */
export function builtInKind(id: number): NumberKind {
  const within = (...ranges: [number, number][]): boolean => ranges.some(([from, to]) => id >= from && id <= to);
  if (id === 22 || id === 77) return 'datetime';
  if (id === 46 || id === 79) return 'duration';
  if (within([18, 21], [32, 33], [45, 47], [75, 80])) return 'time';
  return within([14, 17], [27, 36], [50, 58], [71, 81]) ? 'date' : 'plain';
}

export function kindOfCode(code: string): NumberKind {
  if (/^0{2,30}$/.test(code)) return code.length;
  const bare = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|am\/pm/gi, '');
  const [first = ''] = bare.toLowerCase().split(';');
  if (first.includes('[')) return 'duration';
  const hasTime = /[hs]/.test(first);
  if (/[dy]/.test(first) || (!hasTime && first.includes('m'))) return hasTime ? 'datetime' : 'date';
  return hasTime ? 'time' : 'plain';
}

/** A spreadsheet keeps 15 digits, and the rest of what it stores is the noise of binary fractions. */
function plainNumber(stored: string, number: number): string {
  if (/^-?\d+$/.test(stored)) return stored;
  const text = String(Number(number.toPrecision(15)));
  const [, sign, first, rest = '', power] = /^(-?)(\d)(?:\.(\d+))?e-(1?\d)$/.exec(text) ?? [];
  return power ? `${sign}0.${'0'.repeat(Number(power) - 1)}${first}${rest}` : text;
}

function clock(milliseconds: number): string {
  const hours = String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0');
  return hours + new Date(milliseconds % DAY).toISOString().slice(13, 23).replace('.000', '');
}

export function numberText(stored: string, kind: NumberKind, is1904: boolean): string {
  const number = Number(stored);
  if (!Number.isFinite(number)) return stored;
  if (typeof kind === 'number')
    return /^\d+$/.test(String(number)) ? String(number).padStart(kind, '0') : plainNumber(stored, number);
  // The last day is that of the year 9999.
  if (kind === 'plain' || Math.abs(number) >= 2_957_004 + (is1904 ? 0 : 1462)) return plainNumber(stored, number);
  const milliseconds = Math.round(number * DAY);
  if (kind === 'duration' || (kind === 'time' && number < 1))
    return (number < 0 ? '-' : '') + clock(Math.abs(milliseconds));
  // Excel counts a 29 February 1900. Other programs do not, and they alone have days before the first.
  const start = is1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, number >= 1 && number < 60 ? 31 : 30);
  const iso = new Date(start + milliseconds).toISOString().replace(/(\.000)?Z/, '');
  return kind === 'date' ? iso.replace('T00:00:00', (midnight) => (milliseconds % DAY === 0 ? '' : midnight)) : iso;
}
