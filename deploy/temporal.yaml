# Temporal's dynamic configuration. At the default rate, each step of a workflow waits for a poll.
history.transferProcessorMaxPollRPS:
  - value: 1000
frontend.enableServerVersionCheck:
  - value: false
