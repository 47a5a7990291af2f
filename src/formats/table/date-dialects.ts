/** Rewrites the dates of other lands and programs into the forms that `dates.ts` takes apart. */

/** Hours from UTC. Names with two common meanings, such as CST, IST and BST, are left out. */
const ZONES = new Map(
  Object.entries({
    ...{ HST: -10, AKST: -9, AKDT: -8, PST: -8, PDT: -7, MST: -7, MDT: -6, CDT: -5, EST: -5, EDT: -4 },
    ...{ WET: 0, WEST: 1, CET: 1, MEZ: 1, CEST: 2, MESZ: 2, EET: 2, EEST: 3 },
    ...{ HKT: 8, SGT: 8, JST: 9, KST: 9, AEST: 10, AEDT: 11, NZST: 12, NZDT: 13 },
  }),
);

const REWRITES: readonly (readonly [RegExp, string])[] = [
  // 2024年1月5日(金) 10時30分, 2024. 1. 5. 오후 3:04
  [/ ?\([日月火水木金土일월화수목금토]\)| ?星期[一二三四五六日天]/, ''],
  [/(\d\d?)[時时시] ?(\d\d?)[分분](?: ?(\d\d?)[秒초])?$/, '$1:$2:$3'],
  [/:$/, ''],
  [/:(\d)(?=:|$)/g, ':0$1'],
  [/ ?(?:午前|上午|오전) ?([\d:]+)$/, ' $1 AM'],
  [/ ?(?:午後|下午|오후) ?([\d:]+)$/, ' $1 PM'],
  [/([日일])(?=\d)/, '$1 '],
  // Finland and Oracle: 5.1.2024 10.30.00
  [/(?<=\d) (?:klo )?(\d\d?)\.(\d\d)\.(\d\d)\b/, ' $1:$2:$3'],
  [/ Uhr$/, ''],
  [/\bMrz\b/i, 'März'],
  // Cameras: 2024:01:05 10:30:00
  [/^(\d{4}):(\d\d):(\d\d) /, '$1-$2-$3 '],
  // Java: …+01:00[Europe/Paris]
  [/(Z|[+-]\d\d:\d\d)\[[\w/+-]+\]$/, '$1'],
];

export function plainDialect(text: string): string {
  const rewritten = REWRITES.reduce((date, [form, plain]) => date.replace(form, plain), text);
  return rewritten.replace(/ ([A-Z]{3,4})(?=(?: \d{4})?$)/, (written, name: string) => {
    const hours = ZONES.get(name);
    return hours === undefined ? written : ` ${hours < 0 ? '-' : '+'}${Math.abs(hours)}:00`;
  });
}
