import { z } from 'zod';
import { mapOf, queryInteger, text } from '../../http/fields';

const MAX_PAGE = 100;

export const name = text(1, 256).regex(/\S/, 'must not be blank');
export const metadata = mapOf(text(0, 256), text(0, 256), 100);

export const pageQuery = z.object({
  limit: queryInteger
    .transform((limit) => Math.min(MAX_PAGE, Math.max(1, limit)))
    .default(MAX_PAGE),
  marker: z.string().optional(),
});

export type PageQuery = z.infer<typeof pageQuery>;
