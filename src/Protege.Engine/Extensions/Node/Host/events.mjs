// Extensions name events through these constants: HOOK_EVENT.HarnessToolCallFailed is 'harness.tool.call.failed'.
const groups = {
  'chat': 'runtime_action.completed send.failed',
  'gateway': 'error auth.evaluated persona.email_domain_reconciled scheduler.start_failed',
  'gateway.alert': 'failed sent skipped_missing_admin_contact skipped_missing_persona',
  'gateway.inbound': 'enqueued parsed received server_started',
  'gateway.outbound': 'queued_via_relay relay_delivery_signal_timeout sending sent sent_via_relay',
  'gateway.relay': 'authenticated client_starting clients_started control_message disconnected frame_invalid '
    + 'ingest_failed ingest_uninitialized',
  'gateway.runtime_action': 'completed invoking',
  'harness': 'inbound.persisted inference.completed inference.started',
  'harness.tool': 'call.completed call.failed call.started calls.received',
  'memory': 'active.updated thread.updated',
  'scheduler': 'alert.skipped_missing_admin_contact recovery.interrupted_runs_finalized stopped sync.completed',
  'scheduler.cron': 'enqueued invalid_schedule skipped_overlap',
  'scheduler.cycle': 'persona_failed throttled',
  'scheduler.run': 'claimed completed failed started',
};

const names = Object.entries(groups).flatMap(([prefix, list]) => list.split(' ').map((name) => `${prefix}.${name}`));
const toConstant = (name) => name.replace(/(?:^|[._])(\w)/g, (_, letter) => letter.toUpperCase());

export const HOOK_EVENT = Object.freeze(Object.fromEntries(names.map((name) => [toConstant(name), name])));

export const isHookEventName = (value) => names.includes(value);
