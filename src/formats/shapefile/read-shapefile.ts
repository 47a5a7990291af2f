/** A Shapefile in a zip archive: each shape of its .shp is a point, with the attributes of its .dbf. */
import { parseShp } from 'shpjs';
import { readOrRefuse } from '../binary/faults.js';
import { extentOf, type GeometryExtent, isOnGlobe } from '../coordinates/geometry.js';
import { GeometryFields, positionNames } from '../coordinates/geometry-fields.js';
import { TableBuilder } from '../table/builder.js';
import type { Upload } from '../types.js';
import type { UploadContext } from '../upload-context.js';
import type { ZipArchive } from '../zip/archive.js';
import { DbfTable } from './dbf.js';

const HEADER_BYTES = 100;
const FILE_CODE = 9994;
/** The library makes objects of all that it is given, so it is given about this much at a time. */
const BATCH_BYTES = 2 ** 16;
/** How many times larger a shape is as objects. */
const SHAPE_GROWTH = 12;

export function readShapefile(zip: ZipArchive, path: string, context: UploadContext): Promise<Upload> {
  return readOrRefuse('Shapefile', async () => {
    const part = async (extension: string): Promise<Buffer | undefined> => {
      const name = path.slice(0, -3) + extension;
      return zip.has(name) ? zip.read(name, context) : undefined;
    };
    const shp = await zip.read(path, context);
    if (shp.length < HEADER_BYTES || shp.readInt32BE(0) !== FILE_CODE) throw new Error('its .shp has no header');
    const [dbf, prj, cpg] = [await part('dbf'), await part('prj'), await part('cpg')];
    const table = new TableBuilder(context, { source: 'typed', unit: 'Feature' });
    table.numberRow(1, 1);
    const attributes = dbf && new DbfTable(dbf, cpg?.toString('latin1', 0, 100), table, context);
    if (!attributes) context.warn('The Shapefile has no .dbf, so its points have no attributes.');
    const geometries = new GeometryFields(table, context, positionNames(isInDegrees(shp, prj), context));

    let records = 0;
    let length = 0;
    for (const extent of shapesOf(shp, context)) {
      if (attributes?.readRecord(records++, length) !== false) geometries.add(length++, extent);
    }
    if (attributes && records !== attributes.length) throw new Error('its .dbf has more records than its .shp');
    return table.finish(length);
  });
}

/** By the .prj, else by whether the file's bounds could be degrees. */
function isInDegrees(shp: Buffer, prj: Buffer | undefined): boolean {
  const system = /(PROJ|GEOG|GEOD)CR?S/i.exec(prj?.toString('latin1', 0, 400) ?? '')?.[1];
  if (system) return system.toUpperCase() !== 'PROJ';
  return [36, 52].every((at) => isOnGlobe(shp.readDoubleLE(at), shp.readDoubleLE(at + 8)));
}

/** The records' lengths are checked here, since the library stops at a cut one as if the file had ended. */
function* shapesOf(shp: Buffer, context: UploadContext): Generator<GeometryExtent> {
  const end = 2 * shp.readUInt32BE(24);
  if (end > shp.length || end < HEADER_BYTES) throw new Error('its .shp is not of the length that its header gives');
  for (let at = HEADER_BYTES; at < end; ) {
    const start = at;
    let count = 0;
    for (; at < end && at - start < BATCH_BYTES; count++) {
      at += 8 + 2 * shp.readUInt32BE(at + 4);
      if (at > end) throw new Error('a shape runs past the end of its .shp');
    }
    const cost = SHAPE_GROWTH * (at - start);
    context.hold(cost);
    const batch = Buffer.concat([shp.subarray(0, HEADER_BYTES), shp.subarray(start, at)]);
    // The library knows no file of null shapes alone.
    const shapes =
      shp.readInt32LE(32) === 0
        ? Array(count).fill(null)
        : parseShp(new DataView(batch.buffer, batch.byteOffset, batch.length));
    if (shapes.length !== count) throw new Error('a shape cannot be read');
    yield* shapes.map(extentOf);
    context.release(cost);
  }
}
