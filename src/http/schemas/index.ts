/** Every named request and answer, each as a zod schema and as a type of the same name. */
export * from './answers.js';
export {
  DatasetList,
  DeleteAnswer,
  DeleteRequest,
  Description,
  Expiry,
  FieldType,
  PatchPointOptions,
  Preview,
  RebuildRequest,
  Settings,
  UpdateOptions,
  UploadAnswer,
  UploadOptions,
} from './datasets.js';
export { OgcItemsRequest, OgcRequest, TileJson, TileRequest } from './maps.js';
export * from './queries.js';
export { Bounds, Box, Range, Scalar, Within } from './selection.js';
export * from './service.js';
export * from './watch.js';
