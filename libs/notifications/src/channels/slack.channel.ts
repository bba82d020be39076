import { Injectable } from '@nestjs/common';
import { clipped } from '#platform/rules/text';
import { NotificationMethod } from '../entities';
import { asLines, detailsOf, headlineOf } from '../rules/wording';
import { type Channel, requireAccepted, type Sendable } from './channel';
import { OutboundHttp } from './outbound-http';

const COLOURS: Record<string, string> = { ALARM: 'danger', OK: 'good', UNDETERMINED: 'warning' };
const MAX_DETAILS_LENGTH = 3000;
const METRICS_SHOWN = 5;

/** Posts to an incoming webhook. */
@Injectable()
export class SlackChannel implements Channel {
  constructor(private readonly http: OutboundHttp) {}

  async send(method: NotificationMethod, { notice }: Sendable): Promise<void> {
    const details = clipped(asLines(detailsOf(notice, METRICS_SHOWN)), MAX_DETAILS_LENGTH);
    const body = JSON.stringify({
      text: escaped(headlineOf(notice)),
      mrkdwn: false,
      attachments: [{ color: COLOURS[notice.state], text: escaped(details), mrkdwn_in: [] }],
    });
    requireAccepted('Slack', await this.http.postJson(method.address, body));
  }
}

/** Slack's three control characters. Left as they are, `<!channel>` in a name would page everyone. */
function escaped(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
