/** Every named request and answer, each as a zod schema and as a type of the same name. */
export * from './answers.js';
export {
  DatasetList,
  DeleteAnswer,
  DeleteRequest,
  Description,
  FieldType,
  Preview,
  RebuildRequest,
  Settings,
  UploadAnswer,
  UploadOptions,
} from './datasets.js';
export { OgcItemsRequest, OgcRequest, TileJson, TileRequest } from './maps.js';
export * from './queries.js';
export { Bounds, Box, Range, Scalar, Within } from './selection.js';
export * from './service.js';
