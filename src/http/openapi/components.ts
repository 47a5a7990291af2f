/** The zod schemas as JSON Schema. Each one that schemas/index.ts exports is a component under its name. */
import { z } from 'zod';
import * as named from '../schemas/index.js';

export type JsonSchema = z.core.JSONSchema.BaseSchema;

const PLACE = '#/components/schemas/';
const NAMES = new Map<z.ZodType, string>(Object.entries(named).map(([name, schema]) => [schema, name]));

export function componentSchemas(): Record<string, JsonSchema> {
  const registry = z.registry<{ id: string }>();
  for (const [schema, id] of NAMES) registry.add(schema, { id });
  const { schemas } = z.toJSONSchema(registry, { uri: (id) => PLACE + id, override: tidy });
  return Object.fromEntries(Object.entries(schemas).map(([name, { $schema, $id, ...schema }]) => [name, schema]));
}

/** Drops what zod adds that tells a reader nothing. Answers may gain properties, so they stay open. */
function tidy({ zodSchema, jsonSchema }: { zodSchema: z.core.$ZodTypes; jsonSchema: JsonSchema }): void {
  const { def } = zodSchema._zod;
  if (def.type === 'object' && def.catchall === undefined) delete jsonSchema.additionalProperties;
  if (def.type === 'record' && def.keyType._zod.def.type === 'string') delete jsonSchema.propertyNames;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
}

export function componentName(schema: z.ZodType): string {
  const name = NAMES.get(schema);
  if (name === undefined) throw new Error('A route uses a schema that schemas/index.ts does not export');
  return name;
}

/** A media type object: the schema, and its first example. */
export function content(schema: z.ZodType): object {
  const examples = schema.meta()?.examples as unknown[] | undefined;
  return { schema: { $ref: PLACE + componentName(schema) }, example: examples?.[0] };
}
