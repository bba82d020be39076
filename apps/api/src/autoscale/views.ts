import { Injectable } from '@nestjs/common';
import type { z } from 'zod';
import { PublicUrl } from '#platform/config/public-url';
import type { Page } from '#platform/database/paging';
import type { NamedDecision } from '#scaling/decisions/decision-log';
import type { Group } from '#scaling/groups/group.entity';
import type { GroupManifest, GroupWithServers } from '#scaling/groups/group.service';
import { PlacementService } from '#scaling/groups/placement.service';
import type { Policy } from '#scaling/policies/policy.entity';
import { capabilityUrl } from '#scaling/rules/capability-url';
import { awaitedHook } from '#scaling/rules/hooks';
import { balancerKey } from '#scaling/rules/server';
import { type PolicyContext, policyWarnings } from '#scaling/rules/policy-warnings';
import { errorsOf } from '#scaling/rules/failure-streak';
import type { Server } from '#scaling/servers/server.entity';
import type { Webhook } from '#scaling/webhooks/webhook.entity';
import type { Link } from '../http/fields';
import { decisionView } from './timeline-view';
import { hookView } from './hook-view';
import { cooldownFields } from './requests/group';
import { toPolicyFields } from './requests/policy';
import type * as responses from './responses';

export type Response<Name extends keyof typeof responses> = z.infer<(typeof responses)[Name]>;

/** Gives groups and their parts the Autoscale API's shapes. Its URLs are absolute and end in `/`. */
@Injectable()
export class AutoscaleViews {
  constructor(
    private readonly publicUrl: PublicUrl,
    private readonly placements: PlacementService,
  ) {}

  tenantUrl(tenantId: string, ...path: string[]): string {
    return `${this.publicUrl.base}/v1.0/${[tenantId, ...path].map(encodeURIComponent).join('/')}/`;
  }

  url(tenantId: string, ...path: string[]): string {
    return this.tenantUrl(tenantId, 'groups', ...path);
  }

  nextLinks(collection: string, page: Page<{ id: string | number }>): Link[] {
    const query = `limit=${page.items.length}&marker=${page.items.at(-1)?.id}`;
    return page.hasMore ? [{ rel: 'next', href: `${collection}?${query}` }] : [];
  }

  identity({ tenantId, id }: Group): { id: string; links: Link[] } {
    return { id, links: self(this.url(tenantId, id)) };
  }

  configuration(group: Group): Response<'configuration'> {
    const { name, minEntities, maxEntities, metadata } = group;
    return {
      groupConfiguration: { name, ...cooldownFields(group), minEntities, maxEntities, metadata },
    };
  }

  state({ group, servers }: GroupWithServers): Response<'state'> {
    const active = servers
      .filter(({ status }) => status === 'active')
      .map((server) => this.server(server));
    const errors = errorsOf(group.launchFailures, group.passFailures).map((message) => ({
      message,
    }));
    const warnings = this.placements.warningsFor(group).map((message) => ({ message }));
    return {
      name: group.name,
      ...(errors.length > 0 ? { status: 'ERROR', errors } : { status: 'ACTIVE' }),
      ...(warnings.length > 0 && { warnings }),
      paused: group.paused,
      active: active.map(({ id, links }) => ({ id, links })),
      activeCapacity: active.length,
      pendingCapacity: Math.max(0, group.desired - active.length),
      desiredCapacity: group.desired,
    };
  }

  /** With `webhooks`, each policy lists its own. */
  manifest(
    manifest: GroupManifest,
    webhooks?: Webhook[],
    seesSecrets = false,
  ): Response<'manifest'> {
    const { group, policies } = manifest;
    const webhooksOf = (policy: Policy, all: Webhook[]): Response<'webhookList'> => ({
      webhooks: all
        .filter(({ policyId }) => policyId === policy.id)
        .map((each) => this.webhook(group.id, each, seesSecrets)),
      webhooks_links: [
        {
          rel: 'webhooks',
          href: this.url(group.tenantId, group.id, 'policies', policy.id, 'webhooks'),
        },
      ],
    });
    return {
      group: {
        ...this.identity(group),
        ...this.configuration(group),
        launchConfiguration: group.launchConfiguration,
        scalingPolicies: policies.map((policy) => ({
          ...this.policy(policy, manifest),
          ...(webhooks && webhooksOf(policy, webhooks)),
        })),
        scalingPolicies_links: [
          { rel: 'policies', href: this.url(group.tenantId, group.id, 'policies') },
        ],
        state: this.state(manifest),
      },
    };
  }

  policy(policy: Policy, context: PolicyContext): Response<'policy'> {
    const { id, tenantId, groupId } = policy;
    const warnings = policyWarnings(policy, context);
    return {
      id,
      links: self(this.url(tenantId, groupId, 'policies', id)),
      ...toPolicyFields(policy),
      ...(warnings.length > 0 && { warnings }),
    };
  }

  decisionList(collection: string, page: Page<NamedDecision>): Response<'decisionList'> {
    return {
      decisions: page.items.map(decisionView),
      decisions_links: this.nextLinks(collection, page),
    };
  }

  webhook(
    groupId: string,
    { id, tenantId, policyId, name, metadata, capability }: Webhook,
    seesSecrets: boolean,
  ): Response<'webhook'> {
    const links = [
      ...self(this.url(tenantId, groupId, 'policies', policyId, 'webhooks', id)),
      ...(seesSecrets
        ? [{ href: capabilityUrl(this.publicUrl.base, capability), rel: 'capability' }]
        : []),
    ];
    return { id, links, name, metadata };
  }

  /** A server goes by its provider's id, and by its launch key until it has one. */
  server(server: Server): Response<'server'> {
    const { name, status, address, port, placement, hook, createdAt } = server;
    const id = server.instanceId ?? server.id;
    const links = self(this.url(server.tenantId, server.groupId, 'servers', id));
    return {
      id,
      links,
      name,
      status,
      address,
      port,
      provider: placement.provider,
      alternative: server.alternative ?? undefined,
      protected: server.isProtected,
      healthy: server.healthy,
      unlistedSince: server.unlistedSince?.toISOString(),
      replacing: server.awaitsReplacement || undefined,
      hook: hook && (hook.ending ?? awaitedHook(server)) ? hookView(hook) : undefined,
      created: createdAt.toISOString(),
    };
  }

  serverList(
    { group, servers }: GroupWithServers,
    images: Map<string, string | undefined>,
  ): Response<'serverList'> {
    const asGiven = group.launchConfiguration.args.loadBalancers ?? [];
    return {
      servers: servers.map((server) => ({
        ...this.server(server),
        image: images.get(server.id),
        outdated: server.launchRevision !== group.launchRevision,
      })),
      loadBalancers: group.placement.attachments.map((attachment, index) => ({
        loadBalancerId: asGiven[index]?.loadBalancerId ?? attachment.loadBalancerId,
        port: attachment.port,
        url: group.balancerUrls[balancerKey(attachment)] ?? null,
      })),
    };
  }
}

function self(href: string): Link[] {
  return [{ href, rel: 'self' }];
}
