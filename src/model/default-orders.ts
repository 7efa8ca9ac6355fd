import { GatewayError } from '../errors.js';
import type { AnnotationReader } from './annotations.js';
import { parseOrder } from './order.js';
import type { Model } from './types.js';

/** Refuses a `@gateway.orderBy` that does not order its target. Needs every model to be finished. */
export function checkDefaultOrders(models: Model[], annotations: AnnotationReader): void {
  for (const model of models) {
    for (const relation of model.relations) {
      const annotation = annotations.on(model.name, relation.name).get('orderBy');
      try {
        if (annotation) parseOrder(relation.to, relation.defaultOrder);
      } catch (error) {
        if (!(error instanceof GatewayError)) throw error;
        annotation!.refuse(`cannot order ${relation.to.name}. ${error.message}`);
      }
    }
  }
}
