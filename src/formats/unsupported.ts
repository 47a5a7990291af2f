/** Formats that are known but not read: how to tell each, and a command that makes a readable file of it. */
import { Problem } from '../problem.js';

interface UnsupportedFormat {
  readonly what: string;
  /** Matches the file's start, a character for each byte. Absent where a reader finds it out. */
  readonly start?: RegExp;
  readonly advice: string;
}

const READ = 'Send CSV, JSON, NDJSON, GeoJSON, Arrow, Parquet, xlsx, GPX, KML, KMZ or a zipped Shapefile.';
const convert = (command: string): string => `Convert it first, as with: ${command}`;
const unpack = (command: string): string => `Unpack it first (${command}), or compress the file with gzip.`;
const ogr = (input: string): string => convert(`ogr2ogr -f GeoJSON -t_srs EPSG:4326 out.geojson ${input}`);
const pdal = (extension: string): string => convert(`pdal translate in.${extension} out.csv`);
const raster = (extension: string): string => convert(`gdal_translate -of XYZ in.${extension} out.xyz`);
const office = (extension: string): string => convert(`soffice --headless --convert-to xlsx in.${extension}`);
const python = (module: string, table: string): string =>
  convert(`python -c "import ${module} as m, pyarrow.parquet as p; p.write_table(m.${table}, 'out.parquet')"`);
/** Written as text, since most signatures hold control characters. */
const start = (pattern: string): RegExp => new RegExp(`^(?:${pattern})`, 's');

/** The first that matches counts. */
const FORMATS = {
  zstd: { what: 'compressed with zstd', start: start('\\x28\xb5/\xfd'), advice: unpack('zstd -d') },
  bzip2: { what: 'compressed with bzip2', start: start('BZh[1-9]1AY'), advice: unpack('bzip2 -d') },
  xz: { what: 'compressed with xz', start: start('\xfd7zXZ'), advice: unpack('xz -d') },
  sevenZip: { what: 'a 7z archive', start: start('7z\xbc\xaf'), advice: unpack('7z x') },
  rar: { what: 'a RAR archive', start: start('Rar!\x1a'), advice: unpack('unrar x') },
  tar: { what: 'a tar archive', start: start('(?=.{0,256}\0).{257}ustar'), advice: unpack('tar xf') },
  pdf: { what: 'a PDF file', start: start('%PDF-'), advice: READ },
  image: { what: 'an image', start: start('\x89PNG|\xff\xd8\xff'), advice: READ },
  utf32: { what: 'UTF-32 text', start: start('\xff\xfe\0\0|\0\0\xfe\xff'), advice: 'Save it as UTF-8.' },
  geopackage: { what: 'a GeoPackage', start: start('SQLite format 3\0.{52}GP'), advice: ogr('in.gpkg') },
  sqlite: {
    what: 'an SQLite database',
    start: start('SQLite format 3'),
    advice: convert("sqlite3 -header -csv in.db 'SELECT * FROM your_table' > out.csv"),
  },
  flatgeobuf: { what: 'a FlatGeobuf file', start: start('fgb.fgb'), advice: ogr('in.fgb') },
  las: { what: 'a LAS or LAZ point cloud', start: start('LASF.{20}\x01'), advice: pdal('las') },
  ply: { what: 'a PLY file', start: start('ply\\s+(?:format|comment) '), advice: pdal('ply') },
  pcd: { what: 'a PCD point cloud', start: start('# \\.PCD |VERSION [\\d.]+\\s+FIELDS '), advice: pdal('pcd') },
  e57: { what: 'an E57 point cloud', start: start('ASTM-E57'), advice: pdal('e57') },
  shp: {
    what: 'one part of a Shapefile',
    start: start('\0\0\x27\x0a'),
    advice: 'Send its parts together, as made by: zip out.zip in.shp in.dbf in.prj in.cpg',
  },
  dbf: {
    what: "a dBASE table, such as a Shapefile's attributes",
    start: start('[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{8}\0\0'),
    advice: `Zip it with its .shp file, if it has one. ${convert('ogr2ogr -f CSV out.csv in.dbf')}`,
  },
  osmPbf: { what: 'an OpenStreetMap PBF file', start: start('.{6}OSMHeader'), advice: ogr('in.osm.pbf points') },
  pmtiles: { what: 'a PMTiles archive', start: start('PMTiles\x03'), advice: ogr('in.pmtiles') },
  dxf: {
    what: 'a DXF drawing',
    start: start(' *0\\s+SECTION\\s'),
    advice: convert('ogr2ogr -f GeoJSON out.geojson in.dxf'),
  },
  fit: {
    what: 'a Garmin FIT file',
    start: start('[\x0c\x0e].{7}\\.FIT'),
    advice: convert('gpsbabel -i garmin_fit -f in.fit -o gpx -F out.gpx'),
  },
  tiff: { what: 'a TIFF or GeoTIFF image', start: start('II[*+]\0|MM\0[*+]'), advice: raster('tif') },
  netcdf: { what: 'a NetCDF or HDF5 file', start: start('CDF[\x01\x02\x05]|\x89HDF'), advice: raster('nc') },
  orc: {
    what: 'an ORC file',
    start: start('ORC[\0-\x08\x11]|ORC\n[\0-\x1f].{0,40}\0'),
    advice: python('pyarrow.orc', "read_table('in.orc')"),
  },
  avro: {
    what: 'an Avro file',
    start: start('Obj\x01'),
    advice: convert(`duckdb -c "COPY (FROM read_avro('in.avro')) TO 'out.parquet'"`),
  },
  feather1: { what: 'a Feather file of version 1', advice: python('pyarrow.feather', "read_table('in.feather')") },
  bigEndianArrow: {
    what: 'a big-endian Arrow file',
    advice: python('pyarrow.ipc', "open_file('in.arrow').read_all()"),
  },
  bigEndianArrowStream: {
    what: 'a big-endian Arrow stream',
    advice: python('pyarrow.ipc', "open_stream('in.arrows').read_all()"),
  },
  xls: {
    what: 'an old Excel file (.xls), or a workbook with a password',
    start: start('\xd0\xcf\x11\xe0'),
    advice: `Save it as a plain .xlsx or as CSV. ${office('xls')}`,
  },
  xlsb: { what: 'a binary workbook (.xlsb)', advice: office('xlsb') },
  ods: { what: 'an OpenDocument file (.ods)', advice: office('ods') },
  document: { what: 'a Word or PowerPoint document', advice: READ },
  geodatabase: { what: 'an Esri file geodatabase', advice: ogr('in.gdb') },
  mapinfo: { what: 'a MapInfo table', start: start('!table\\s+!version'), advice: ogr('in.tab') },
  topojson: { what: 'TopoJSON', advice: convert('ogr2ogr -f GeoJSON out.geojson in.topojson') },
  osm: { what: 'OpenStreetMap XML', advice: ogr('in.osm points') },
  gml: { what: 'GML', advice: ogr('in.gml') },
  tcx: { what: 'a Garmin TCX file', advice: convert('gpsbabel -i gtrnctr -f in.tcx -o gpx -F out.gpx') },
  markup: { what: 'XML or HTML, but neither GPX nor KML', advice: READ },
  unknown: { what: 'neither text nor a known format', advice: READ },
} satisfies Record<string, UnsupportedFormat>;

export type UnsupportedName = keyof typeof FORMATS;

export function unsupportedFormat(name: UnsupportedName): Problem {
  return new Problem('unsupported-format', `The upload is ${FORMATS[name].what}. ${FORMATS[name].advice}`);
}

export function findUnsupported(head: Buffer): UnsupportedName | undefined {
  const text = head.toString('latin1', 0, 300);
  const formats: Readonly<Record<UnsupportedName, UnsupportedFormat>> = FORMATS;
  return (Object.keys(formats) as UnsupportedName[]).find((name) => formats[name].start?.test(text));
}
