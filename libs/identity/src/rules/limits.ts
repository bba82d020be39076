export const DEFAULT_LIMITS = {
  maxGroups: 1000,
  maxPoliciesPerGroup: 100,
  maxWebhooksPerPolicy: 25,
  maxAlarmDefinitions: 20_000,
  maxNotificationMethods: 10_000,
};

/** The default of `maxSeries` is a setting. */
export type TenantLimits = typeof DEFAULT_LIMITS & { maxSeries?: number };
