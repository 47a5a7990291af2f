/**
 * Guesses the Windows code page of text that is not UTF-8, by which reading gives the most plausible words.
 * It looks only at the words beyond ASCII: in a table they are too few for a detector that is made for prose.
 */
import { TextDecoder } from 'node:util';

interface CodePage {
  readonly name: string;
  /** What a word in it looks like. */
  readonly word: RegExp;
  /** How likely such a word is, about 1 for one of common characters. */
  readonly weight?: (bytes: Uint8Array, text: string) => number;
}

const WESTERN_WORD = /^(?!.*[^ -~]{4})(?!.*[à-ÿ][À-Þ])[A-Za-zÀ-ÖØ-Ýß-öø-ýÿšžŠŽ’´–—]+$/u;
const WESTERN_SIGN = /^[A-Za-z]*[€£¥°µ²³©®™§±½¼¾×·…“”‘’«»¿¡ºª•\xa0]{1,2}[A-Za-z]*$/u;
const HAN_WORD = /^[A-Za-z]*[\p{Script=Han}ぁ-ヿ、。，（）\u3000]+$/u;
/** Decomposed: a syllable that starts with no doubled consonant and ends with none but the seven usual ones. */
const COMMON_HANGUL = /^[^\u1101\u1104\u1108\u110a\u110d].[\u11a8\u11ab\u11af\u11b7\u11b8\u11ba\u11bc]?$/u;

/** The first of equals wins. */
const CODE_PAGES: readonly CodePage[] = [
  { name: 'windows-1252', word: new RegExp(`${WESTERN_WORD.source}|${WESTERN_SIGN.source}`, 'u') },
  { name: 'windows-1251', word: /^(?:[А-ЯЁІЇЄҐЎ]?[а-яёіїєґў]+|[А-ЯЁІЇЄҐЎ]+)$/u },
  { name: 'windows-1250', word: /^(?!.*[^ -~]{5})(?!.*\p{Ll}\p{Lu})\p{Script=Latin}+$/u },
  { name: 'gbk', word: HAN_WORD, weight: (bytes) => shareOfLeads(bytes, 0xa1, 0xd7) },
  { name: 'shift_jis', word: HAN_WORD, weight: (bytes) => shareOfLeads(bytes, 0x81, 0x98) },
  { name: 'big5', word: HAN_WORD, weight: (bytes) => shareOfLeads(bytes, 0xa1, 0xc6) },
  // All Korean reads as common Chinese, so it needs a lead.
  { name: 'euc-kr', word: /^[가-힣]+$/u, weight: (_, text) => 1.2 * shareOfCommonHangul(text) },
];

export function guessCodePage(sample: Buffer): string {
  const found = sample.toString('latin1').match(/[A-Za-z]{0,20}[\x80-\xff][@-~\x80-\xff]{0,60}/g) ?? [];
  const words = found.slice(0, 500).map((text) => Buffer.from(text, 'latin1'));
  const scores = CODE_PAGES.map(({ name, word, weight }) => {
    const decoder = new TextDecoder(name);
    let score = 0;
    for (const bytes of words) {
      // Only a streaming decoder maps windows-1252's 0x80 to 0x9F on every release of Node.
      const text = decoder.decode(bytes, { stream: true }) + decoder.decode();
      if (word.test(text)) score += bytes.length * (weight?.(bytes, text) ?? 1);
    }
    return score;
  });
  return CODE_PAGES[scores.indexOf(Math.max(...scores))].name;
}

/** The share of two-byte characters whose first byte lies in the range. */
function shareOfLeads(bytes: Uint8Array, low: number, high: number): number {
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

function shareOfCommonHangul(text: string): number {
  return [...text].filter((syllable) => COMMON_HANGUL.test(syllable.normalize('NFD'))).length / text.length;
}
