/** Guesses the Windows code page of text that is not UTF-8, by which reading gives the most plausible words. */
import { TextDecoder } from 'node:util';

/** A word in one case or capitalised, of the given letters. */
function cased(lower: string, upper: string): RegExp {
  return new RegExp(`^(?:[${upper}]?[${lower}]+|[${upper}]+)$`, 'u');
}

/** The first of equals wins. Each has the words that are plausible in it, and the rows of its common characters. */
const CODE_PAGES: readonly { name: string; word: RegExp; leads?: readonly [low: number, high: number] }[] = [
  {
    name: 'windows-1252',
    word: /^(?!.*[^ -~]{4})(?!.*[à-ÿ][À-Þ])[A-Za-zÀ-ÖØ-Ýß-öø-ýÿšžŠŽ’´–—]+$|^[A-Za-z]*[€£¥°µ²³©®™§±½¼¾×·…“”‘’«»¿¡ºª•\xa0]{1,2}[A-Za-z]*$/u,
  },
  { name: 'windows-1251', word: cased('а-яёіїєґў', 'А-ЯЁІЇЄҐЎ') },
  { name: 'windows-1250', word: /^(?!.*[^ -~]{5})(?!.*\p{Ll}\p{Lu})\p{Script=Latin}+$/u },
  { name: 'euc-kr', word: /^[A-Za-z]*[가-힣]+$/u, leads: [0xb0, 0xc8] },
  { name: 'gbk', word: /^[A-Za-z]*[\p{Script=Han}、。，（）]+$/u, leads: [0xa1, 0xd7] },
  { name: 'shift_jis', word: /^[A-Za-z]*[\p{Script=Han}ぁ-ヿ、。（）\u3000]+$/u, leads: [0x81, 0x98] },
  { name: 'big5', word: /^[A-Za-z]*[\p{Script=Han}、。，（）]+$/u, leads: [0xa1, 0xc6] },
];

export function guessCodePage(sample: Buffer): string {
  const words = (sample.toString('latin1').match(/[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]*/g) ?? []).slice(0, 500);
  const scores = CODE_PAGES.map(({ name, word, leads }) => {
    const decoder = new TextDecoder(name);
    let score = 0;
    for (const bytes of words.map((text) => Buffer.from(text, 'latin1'))) {
      // Only a streaming decoder maps windows-1252's 0x80 to 0x9F on every release of Node.
      const text = decoder.decode(bytes, { stream: true }) + decoder.decode();
      if (word.test(text)) score += bytes.length * (leads ? shareOfCommon(bytes, leads) : 1);
    }
    return score;
  });
  return CODE_PAGES[scores.indexOf(Math.max(...scores))].name;
}

/** The share of two-byte characters whose first byte lies in the range. */
function shareOfCommon(bytes: Uint8Array, [low, high]: readonly [number, number]): number {
  let all = 0;
  let common = 0;
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] < 0x80) continue;
    all++;
    if (bytes[at] >= low && bytes[at] <= high) common++;
    at++;
  }
  return common / all;
}
