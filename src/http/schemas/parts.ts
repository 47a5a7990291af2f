/**
 * What request schemas are made of. They only check: the value that goes on is the one that was
 * sent, never zod's copy. An `error` here is a phrase that follows "must be".
 */
import { z } from 'zod';

/** An object that refuses a key it does not know, and then lists those it knows. */
export function options<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape).join(', ') || 'none';
  return z.strictObject(shape, { error: (issue) => (issue.code === 'unrecognized_keys' ? known : undefined) });
}

/** An object keyed by field names, any name allowed. */
export function byField<Value extends z.ZodType>(
  value: Value,
): z.ZodType<Record<string, z.infer<Value>>, Record<string, z.infer<Value>>> {
  const schema: z.ZodType = z.preprocess(exposeProto, z.record(z.string(), value));
  return schema as ReturnType<typeof byField<Value>>;
}

/** A record passes over the key `__proto__` unchecked, so it is shown that value under a stand-in. */
function exposeProto(input: unknown): unknown {
  if (typeof input !== 'object' || input === null || !Object.hasOwn(input, '__proto__')) return input;
  return Object.fromEntries(
    Object.entries(input).map(([key, value]) => [key.startsWith('__proto__') ? `${key}\0` : key, value]),
  );
}

/** A key as it was sent, given the key in the path of an issue. */
export function sentKey(key: string): string {
  return key.startsWith('__proto__') && key.endsWith('\0') ? key.slice(0, -1) : key;
}

export const fieldNames = z.array(z.string());
export const numberOrDate = z.union([z.number(), z.string()], { error: 'a number or a date' });
export const tally = z.int().min(0);
