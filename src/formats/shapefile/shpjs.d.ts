/** The part of shpjs that is used here; it ships no types. */
declare module 'shpjs' {
  /** The records of a .shp file as GeoJSON geometries, or null. */
  export function parseShp(shp: DataView): unknown[];
}
