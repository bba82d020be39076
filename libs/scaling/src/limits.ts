export const LIMITS = {
  maxGroups: 1000,
  maxPoliciesPerGroup: 100,
  maxWebhooksPerPolicy: 25,
  maxEntities: 1000,
} as const;
