import { Inject, Injectable } from '@nestjs/common';
import { createTransport } from 'nodemailer';
import { SETTINGS, type Settings } from '#platform/config/settings';
import { codeOf, messageOf } from '#platform/errors';
import { isLoopbackHost } from '#platform/rules/outbound-address';
import { NotificationMethod } from '../entities';
import { asLines, detailsOf, headlineOf } from '../rules/wording';
import { type Channel, type Sendable, Undeliverable } from './channel';

const TIMEOUT_MS = 5000;
const METRICS_SHOWN = 50;

/** Plain text, through the operator's SMTP server. */
@Injectable()
export class EmailChannel implements Channel {
  constructor(@Inject(SETTINGS) private readonly settings: Settings) {}

  async send(method: NotificationMethod, { id, notice }: Sendable): Promise<void> {
    const { smtpUrl, smtpFrom } = this.settings;
    if (!smtpUrl)
      throw new Undeliverable('Email is not configured: the operator must set HEADROOM_SMTP_URL');

    const { username, hostname } = new URL(smtpUrl);
    const transport = createTransport({
      url: smtpUrl,
      requireTLS: username !== '' && !isLoopbackHost(hostname),
      connectionTimeout: TIMEOUT_MS,
      greetingTimeout: TIMEOUT_MS,
      socketTimeout: 2 * TIMEOUT_MS,
    });
    try {
      await transport.sendMail({
        from: smtpFrom,
        to: { name: '', address: method.address },
        subject: headlineOf(notice),
        text: `${asLines(detailsOf(notice, METRICS_SHOWN))}\n`,
        messageId: `<${id}@headroom>`,
        headers: { 'Auto-Submitted': 'auto-generated' },
      });
    } catch (error) {
      // SMTP's 5xx is final. A refused login is not, since the operator may be mending it.
      const isFinal =
        ((error as { responseCode?: number }).responseCode ?? 0) >= 500 &&
        codeOf(error) !== 'EAUTH';
      throw isFinal ? new Undeliverable(messageOf(error)) : error;
    } finally {
      transport.close();
    }
  }
}
