/**
 * Pairs of field names that stand for coordinates, in any of the major languages. Two names are a pair if they are
 * alike but for the word that names the axis: pickup_lat and pickup_lon, POINT_X and POINT_Y.
 */

export interface CoordinatePair {
  /** `likely-geo` is for words that also mean a width and a length. */
  readonly kind: 'geo' | 'plane' | 'likely-geo';
  /** Latitude and longitude; or x, y and perhaps z. */
  readonly names: readonly string[];
  /** True if the names are the axes' words and nothing more. */
  readonly isPlain: boolean;
}

interface AxisWords {
  readonly kind: CoordinatePair['kind'];
  /** The words for each axis. */
  readonly axes: readonly (readonly string[])[];
  /** What the rest of a name must be, if not anything. */
  readonly rest?: RegExp;
}

/** Longer names are sentences, such as a survey's questions. */
const LONGEST_NAME = 80;
const CACHED_NAMES = 4096;

/** In lower case, without accents or separators. */
function folded(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

function words(list: string): string[] {
  return list.split('|').map(folded);
}

/** Without these, x and y are as often an acceleration, or the suffixes of a joined data frame. */
const PLACE_WORDS =
  'point|punto|ponto|[ck]oo?rd(?:s|inat(?:es?|a|en)?|enadas?|onnees?)?|pos|position|posicion|loc|location|geo|geom|geometry|centroid|cent(?:er|re)|map|gis|gps|' +
  'utm|lambert|l93|wgs|etrs|epsg|nad|rd|lv|bng|osgb|stateplane|m|ft|\\d|坐标|座標|координата|' +
  folded('좌표');

const AXIS_WORDS: readonly AxisWords[] = [
  {
    kind: 'geo',
    axes: [
      words(
        'latitude|latitudine|latitud|lattitude|lat|breitengrad|geographische Breite|geografische Breite|breedtegraad|' +
          'breddegrad|leveysaste|szerokość geograficzna|zeměpisná šířka|enlem|lintang|vĩ độ|широта|γεωγραφικό πλάτος|' +
          'خط العرض|عرض جغرافیایی|קו רוחב|अक्षांश|ละติจูด|緯度|纬度|北緯|北纬|위도',
      ),
      words(
        'longitude|longitudine|longitud|longtitude|long|lon|lng|längengrad|laengengrad|geographische Länge|' +
          'geografische Länge|lengtegraad|længdegrad|lengdegrad|pituusaste|długość geograficzna|zeměpisná délka|boylam|' +
          'bujur|kinh độ|долгота|довгота|γεωγραφικό μήκος|خط الطول|طول جغرافیایی|קו אורך|देशांतर|ลองจิจูด|経度|經度|经度|' +
          '東経|東經|东经|경도',
      ),
    ],
    // latitudeE7 counts ten-millionths of a degree.
    rest: /^(?!.*e[5-7]$)/,
  },
  { kind: 'plane', axes: [words('easting|rechtswert|ostwert'), words('northing|hochwert|nordwert')] },
  { kind: 'plane', axes: [['x'], ['y'], ['z']], rest: new RegExp(`^(?:${PLACE_WORDS})*$`) },
  { kind: 'plane', axes: [words('east|este|e'), words('north|norte|n')], rest: /^(?:utm|[ck]oord[a-z]*)\d*$/ },
  {
    kind: 'likely-geo',
    axes: [words('breite|szélesség'), words('länge|laenge|hosszúság')],
    rest: /^(?:geo|gps|wgs84)?$/,
  },
];

/** For each of AXIS_WORDS and each of its axes, what is left of a name without that axis's word. */
type Remainders = readonly (readonly (readonly string[])[])[];
const remaindersByName = new Map<string, Remainders>();

function remaindersOf(name: string): Remainders {
  const text = name.length > LONGEST_NAME ? '' : name;
  let found = remaindersByName.get(text);
  if (found) return found;
  // A letter beside a latitude only repeats its axis: Y_LAT, "Longitude (E)".
  const unlettered = folded(text.replace(/(?<![\p{L}\p{N}])[xynew](?![\p{L}\p{N}])|^[xy](?=l[ao])/giu, ''));
  found = AXIS_WORDS.map(({ kind, axes, rest }) =>
    axes.map((list) =>
      list
        .flatMap((word) => without(kind === 'geo' ? unlettered : folded(text), word))
        .filter((remainder) => rest?.test(remainder) ?? true),
    ),
  );
  if (remaindersByName.size >= CACHED_NAMES) remaindersByName.clear();
  remaindersByName.set(text, found);
  return found;
}

/** The text without the word, once for each place where that stands. */
function without(text: string, word: string): string[] {
  const remainders: string[] = [];
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    remainders.push(text.slice(0, at) + text.slice(at + word.length));
  }
  return remainders;
}

/** The best first: degrees before a plane's axes, and of each kind the plain pair, then the order of the names. */
export function coordinatePairs(names: readonly string[]): CoordinatePair[] {
  const remainders = names.map(remaindersOf);
  const pairs: CoordinatePair[] = [];
  for (const [set, { kind, axes }] of AXIS_WORDS.entries()) {
    const start = pairs.length;
    for (const [first, name] of names.entries()) {
      for (const remainder of remainders[first][set][0]) {
        const others = axes
          .slice(1)
          .map((_, i) => names.find((_, at) => at !== first && remainders[at][set][i + 1].includes(remainder)));
        if (others[0] === undefined) continue;
        const pair = {
          kind,
          names: [name, ...others.filter((other) => other !== undefined)],
          isPlain: remainder === '',
        };
        const place = pair.isPlain ? pairs.findIndex((other, at) => at >= start && !other.isPlain) : -1;
        pairs.splice(place < 0 ? pairs.length : place, 0, pair);
        break;
      }
    }
  }
  return pairs;
}
