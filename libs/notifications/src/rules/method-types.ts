export const METHOD_TYPES = ['EMAIL', 'PAGERDUTY', 'SLACK', 'WEBHOOK'] as const;
export type MethodType = (typeof METHOD_TYPES)[number];
