// The three formats, each a reader of one line from which comments are gone.

export type FormatName = 'pages' | 'course' | 'lackey';
export type Emit = (page: number, write: boolean) => void;

export interface Format {
  readonly expected: string;
  /** Returns the text that it cannot read, or undefined if all is well. */
  read(line: string, emit: Emit): string | undefined;
}

/** Spreadsheets add quotes, and text pasted from a document has odd spaces, which \s covers. */
export const SEPARATORS = /[\s,;"]+/;

const GAP = '[\\s,;"]';
const ADDRESS = '(?:0x)?0*([\\da-f]{1,16})';
const OPERATION = '(r|w|l|s|read|write|load|store)';
const ADDRESS_FIRST = new RegExp(`^${GAP}*${ADDRESS}${GAP}+${OPERATION}${GAP}*$`, 'i');
/** Some courses' traces have a third field, such as a count of instructions, that plays no part in paging. */
const OPERATION_FIRST = new RegExp(`^${GAP}*${OPERATION}${GAP}+${ADDRESS}(?:${GAP}+\\d+)?${GAP}*$`, 'i');
const LACKEY = new RegExp(`^${GAP}*([ilsm])\\s+${ADDRESS},\\s*\\d+${GAP}*$`, 'i');

/** Without its last three digits a 64-bit address has 52 bits, which a number holds exactly. */
function pageOf(address: string): number {
  return address.length > 3 ? Number.parseInt(address.slice(0, -3), 16) : 0;
}

/** In the order in which they are tried. */
export const FORMATS: Record<FormatName, Format> = {
  pages: {
    expected: 'a decimal page number',
    read(line, emit) {
      for (const token of line.split(SEPARATORS)) {
        if (token === '') continue;
        if (!/^\d+$/.test(token) || !Number.isSafeInteger(Number(token))) return token;
        emit(Number(token), false);
      }
      return undefined;
    },
  },
  lackey: {
    expected:
      'a lackey record such as " L 04222cac,8" (give valgrind --log-file to keep the program\'s own output out)',
    read(line, emit) {
      const match = LACKEY.exec(line);
      if (!match) return line;
      emit(pageOf(match[2]), 'SMsm'.includes(match[1]));
      return undefined;
    },
  },
  course: {
    expected: 'a hex address and an operation, such as "0041f7a0 R" or "s 0x1fff0510"',
    read(line, emit) {
      const first = ADDRESS_FIRST.exec(line);
      const second = first ? null : OPERATION_FIRST.exec(line);
      const [address, operation] = [first?.[1] ?? second?.[2], first?.[2] ?? second?.[1]];
      if (!address || !operation) return line;
      emit(pageOf(address), 'WSws'.includes(operation[0]));
      return undefined;
    },
  },
};

/** Prose, as opposed to binary data or a record with a mistake in it. */
export function looksLikeTitle(line: string): boolean {
  if (/[^\P{Cc}\t]/u.test(line)) return false;
  const shape = line
    .split(SEPARATORS)
    .filter(Boolean)
    .map((token) =>
      /^(0x\w*|[\da-f]*\d[\da-f]*|[\da-f]{7,})$/i.test(token)
        ? 'n'
        : /\p{L}{2}/u.test(token) && !/\d\w{4}/.test(token)
          ? 'w'
          : '.',
    )
    .join('');
  const count = (kind: string): number => shape.split(kind).length - 1;
  return !shape.includes('nnn') && (shape.startsWith('w') || count('w') > count('n'));
}
