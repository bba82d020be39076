# What `npm run demo` applies. It has seconds where real use has minutes, so that the whole story
# fits in one sitting. That needs HEADROOM_PERIOD_STEP=1.
groups:
  - name: web
    minEntities: 1
    maxEntities: 6
    cooldown: 0
    launchConfiguration:
      type: launch_server
      args:
        server: { name: web, imageRef: sample, flavorRef: small }
        loadBalancers: [{ loadBalancerId: web, port: 80 }]
    policies:
      - name: hold 60%
        type: target_tracking
        cooldown: 3
        args: { metric: app.utilization_perc, target: 60, window: 4, warmup: 2, scaleInWindow: 6 }
      - { name: add a server, type: webhook, cooldown: 30, change: 1 }

notifications:
  - { name: add a server, group: web, policy: add a server }

alarms:
  - name: web is saturated
    expression: max(app.utilization_perc{scale_group=${groups.web}}, 2) > 90
    severity: HIGH
    alarm_actions: [add a server]
