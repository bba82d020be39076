import type { Response } from '#api/autoscale/views';
import type { GroupAccess } from './names';

export type GroupEvent = Response<'event'>;

/** A group's events, each given once, oldest first. */
export class EventFeed {
  /** Ids are not quite in the order of their commits, so a newest id would not do. */
  private seen = new Set<number>();

  constructor(private readonly group: GroupAccess) {}

  /** The latest so far. From then on, `news` gives what follows them. */
  async start(count = 0): Promise<GroupEvent[]> {
    const events = await this.readUntil((read) => read.length >= count);
    return events.slice(0, count).reverse();
  }

  async news(): Promise<GroupEvent[]> {
    const { seen } = this;
    const oldest = seen.size > 0 ? Math.min(...seen) : 0;
    const isNew = ({ id }: GroupEvent): boolean => Number(id) > oldest && !seen.has(Number(id));
    return (await this.readUntil((read) => !read.every(isNew))).filter(isNew).reverse();
  }

  private async readUntil(isEnough: (read: GroupEvent[]) => boolean): Promise<GroupEvent[]> {
    const { api, path } = this.group;
    const read: GroupEvent[] = [];
    for (let hasMore = true; hasMore;) {
      const marker = read.length > 0 ? `?marker=${read.at(-1)?.id}` : '';
      const page = await api.get<Response<'eventList'>>(`${path}/events${marker}`);
      read.push(...page.events);
      hasMore = page.events_links.length > 0 && !isEnough(read);
    }
    this.seen = new Set(read.map(({ id }) => Number(id)));
    return read;
  }
}
