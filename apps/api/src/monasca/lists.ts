import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import { PublicUrl } from '#platform/config/public-url';
import { fromRequest } from '../http/described';
import { links, type Link } from '../http/fields';

export interface List<Element> {
  links: Link[];
  elements: Element[];
}

export function list(element: z.ZodType): z.ZodType {
  return z.object({ links, elements: z.array(element) });
}

/** The path and query, as they were sent. */
export function RequestUrl(): ParameterDecorator {
  return fromRequest(({ url }) => url);
}

/** Where the next page starts, in the same kind of offset as this one. */
export function nextRowOffset(
  page: { items: { id: string }[]; hasMore: boolean },
  offset: number | string = 0,
): string | undefined {
  if (!page.hasMore) return undefined;
  return typeof offset === 'number' ? String(offset + page.items.length) : page.items.at(-1)?.id;
}

@Injectable()
export class Lists {
  constructor(private readonly publicUrl: PublicUrl) {}

  of<Element>(requestUrl: string, elements: Element[], nextOffset?: string): List<Element> {
    return { links: this.links(requestUrl, nextOffset), elements };
  }

  links(requestUrl: string, nextOffset?: string): Link[] {
    const self = { rel: 'self', href: `${this.publicUrl.base}${requestUrl}` };
    if (nextOffset === undefined) return [self];
    const [path = '', ...query] = self.href.split('?');
    const parameters = new URLSearchParams(query.join('?'));
    parameters.delete('offset');
    const next = [['offset', nextOffset] as const, ...parameters].map(
      ([name, value]) => `${encodeURIComponent(name)}=${encodeURIComponent(value)}`,
    );
    return [self, { rel: 'next', href: `${path}?${next.join('&')}` }];
  }
}
