/** Small tables in Windows code pages. Node decodes these but cannot encode them, so its decoder is run backwards. */
const WORDS = {
  'windows-1252': ['Zoé', 'Müller', 'São Paulo', '5 € each', 'at 20 °C', 'à la carte', 'Größe', 'O’Brien', 'Århus'],
  'windows-1251': ['Москва', 'Иван Петров', 'Київ'],
  'windows-1250': ['Łódź', 'Wałbrzych Śląsk'],
  gbk: ['北京', '张伟 上海', '广州市'],
  shift_jis: ['東京', '山田たろう', 'オオサカ'],
  'euc-kr': ['서울', '김민수 부산'],
  big5: ['台北市', '高雄 陳大文'],
};

export function decode(bytes, encoding) {
  const decoder = new TextDecoder(encoding);
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

function encoderFor(encoding) {
  const decoder = new TextDecoder(encoding);
  const codes = new Map();
  const learn = (...bytes) => {
    const text = decoder.decode(Uint8Array.from(bytes), { stream: true }) + decoder.decode();
    if (!codes.has(text)) codes.set(text, bytes);
  };
  for (let byte = 0; byte < 256; byte++) learn(byte);
  if (!encoding.startsWith('windows')) {
    for (let lead = 0x81; lead < 0xe0; lead++) for (let trail = 0x40; trail < 0xff; trail++) learn(lead, trail);
  }
  return (text) => Buffer.from([...text].flatMap((character) => codes.get(character)));
}

export const CODE_PAGE_SAMPLES = Object.entries(WORDS).flatMap(([encoding, names]) => {
  const encode = encoderFor(encoding);
  return names.map((name) => ({ encoding, name, bytes: encode(`name,x,y\n${name},1,2\n`) }));
});
