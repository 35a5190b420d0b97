# An automation that acts once on each fresh `yes` of the headset `default`.
# Home Assistant makes every MQTT entity unavailable while it has no broker, and restores the last
# event when it restarts. Either change fires a state trigger, so keep all three guards.
alias: Lamp on a yes
triggers:
  - trigger: state
    entity_id: event.ayenay_default_answer
    not_from: [unavailable]
    not_to: [unavailable, unknown]
conditions:
  # The state of an event entity is the time at which the event arrived.
  - condition: template
    value_template: >-
      {{ trigger.from_state is not none
         and trigger.to_state.attributes.event_type == 'yes'
         and as_timestamp(now()) - as_timestamp(trigger.to_state.state, 0) < 2 }}
actions:
  - action: light.turn_on
    target:
      entity_id: light.lamp
mode: single
