import { alarm } from './alarm';
import { backlog } from './backlog';
import { scalingGroup } from './group';
import { housekeeping } from './housekeeping';
import { notification } from './notification';

// The names are the workflow types that Temporal stores, so they can never change.
export { alarm } from './alarm';
export { backlog } from './backlog';
export { housekeeping } from './housekeeping';
export { notification } from './notification';
export { scalingGroup } from './group';
