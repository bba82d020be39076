import { Injectable } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { PublicUrl } from '#platform/config/public-url';
import type { Page, RowPage } from '#platform/database/paging';
import { queryInteger } from '../http/fields';

const MAX_PAGE = 1000;

export const halLinks = z.record(z.string(), z.object({ href: z.string() }));
export const entity = z.object({ _links: halLinks });
export type Entity = z.infer<typeof entity>;

export function collection(name: string, item: z.ZodType): z.ZodType {
  return entity.extend({ _embedded: z.object({ [name]: z.array(item) }) });
}

/** Epoch milliseconds. */
export const date = z.int();

export const rowPage = z.object({
  limit: queryInteger
    .refine((value) => value >= 1 && value <= MAX_PAGE, `must be from 1 to ${MAX_PAGE}`)
    .default(MAX_PAGE),
  offset: queryInteger
    .refine((value) => value >= 0 && value <= 1e9, 'must be from 0 to 1000000000')
    .default(0),
});

/** Gives entities their links, and their dates as numbers. Paths are under /api/v1. */
@Injectable()
export class Hal {
  constructor(private readonly publicUrl: PublicUrl) {}

  url(path: string): string {
    return `${this.publicUrl.base}/api/v1${path}`;
  }

  /** Each name in `below` is a link to the path of that name under this one. */
  entity(path: string, fields: object = {}, below: string[] = []): Entity {
    const links = below.map((name) => [name, { href: this.url(`${path}/${name}`) }] as const);
    return {
      ...withEpochDates(fields),
      _links: { self: { href: this.url(path) }, ...Object.fromEntries(links) },
    };
  }

  /** `nextQuery` is that of the next page, if there is one. */
  collection(
    path: string,
    name: string,
    items: object[],
    nextQuery?: Record<string, string | number | undefined>,
  ): Entity {
    const page = this.entity(path, { _embedded: { [name]: items.map(withEpochDates) } });
    const given = Object.entries(nextQuery ?? {}).flatMap(([key, value]): [string, string][] =>
      value === undefined ? [] : [[key, String(value)]],
    );
    if (nextQuery)
      page._links.next = { href: this.url(`${path}?${new URLSearchParams(given).toString()}`) };
    return page;
  }

  page<Item>(
    path: string,
    name: string,
    { items, hasMore }: Page<Item>,
    query: RowPage,
    view: (item: Item) => Entity,
  ): Entity {
    return this.collection(
      path,
      name,
      items.map(view),
      hasMore ? { ...query, offset: query.offset + query.limit } : undefined,
    );
  }
}

export function withEpochDates(fields: object): object {
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]) => [
      key,
      value instanceof Date ? value.getTime() : value,
    ]),
  );
}

export function created<Created extends Entity>(reply: FastifyReply, view: Created): Created {
  void reply.header('location', view._links.self?.href);
  return view;
}
