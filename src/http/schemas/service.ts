/** Answers about the service itself, and the form of every error. */
import { z } from 'zod';
import { PROBLEM_STATUS, type ProblemCode } from '../../problem.js';

const option = z.discriminatedUnion('type', [
  z.object({ type: z.literal('integer'), description: z.string(), default: z.int(), min: z.int(), max: z.int() }),
  z.object({ type: z.literal('choice'), description: z.string(), default: z.string(), choices: z.array(z.string()) }),
]);

export const Structure = z.object({
  name: z.string(),
  description: z.string(),
  minDimensions: z.int(),
  maxDimensions: z.int(),
  dynamic: z.boolean().describe('True if it takes writes in place. Every structure takes writes.'),
  options: z.record(z.string(), option),
  complexity: z.record(z.enum(['build', 'space', 'report', 'count', 'aggregate']), z.string()),
});

export const StructureList = z.object({ structures: z.array(Structure) });

export const Health = z.object({ status: z.literal('ok') }).meta({ examples: [{ status: 'ok' }] });

export const Readiness = Health.extend({
  shard: z
    .object({
      index: z.int(),
      count: z.int(),
      missing: z.array(z.int()).describe('The shares of which no process answers. What needs them gets a 503.'),
    })
    .describe('With `--shard`: the share that this process holds, of how many.')
    .optional(),
}).meta({ examples: [{ status: 'ok' }] });

export const ProblemDetails = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    code: z.enum(Object.keys(PROBLEM_STATUS) as ProblemCode[]).describe('Stable; more may be added.'),
    detail: z.string().describe('The cause, the place and the fix, for people to read.'),
    requestId: z.string().describe('Finds the request in the log.').optional(),
  })
  .meta({
    examples: [
      {
        type: 'urn:orthant:problem:invalid-request',
        title: 'Invalid request',
        status: 400,
        code: 'invalid-request',
        detail: 'Option "k" must be at least 1, not 0.',
        requestId: '5f2c9a1e-1b',
      },
    ],
  });

export type Structure = z.infer<typeof Structure>;
export type StructureList = z.infer<typeof StructureList>;
export type Health = z.infer<typeof Health>;
export type Readiness = z.infer<typeof Readiness>;
export type ProblemDetails = z.infer<typeof ProblemDetails>;
