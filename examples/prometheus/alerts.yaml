# Alert rules for Tokenkeep. The figures from the database are the same on every replica, hence max.
groups:
  - name: tokenkeep
    rules:
      - alert: TokenkeepDatabaseDown
        expr: min(tokenkeep_database_up) == 0
        for: 2m
        labels: { severity: page }
        annotations:
          summary: Tokenkeep cannot read its database, and so serves no token.

      - alert: TokenkeepFaults
        expr: sum(rate(tokenkeep_operations_total{outcome="INTERNAL_SERVER_ERROR"}[5m])) > 0
        for: 10m
        labels: { severity: page }
        annotations:
          summary: Operations keep failing. The log has the cause.

      - alert: TokenkeepAppMisconfigured
        expr: sum(rate(tokenkeep_graph_errors_total{code="APP_MISCONFIGURED"}[15m])) > 0
        labels: { severity: page }
        annotations:
          summary: Meta refuses the app's credentials. Run tokenkeep doctor.

      - alert: TokenkeepMetaAllowanceLow
        expr: max by (app) (tokenkeep_meta_usage_percent) >= 80
        for: 15m
        labels: { severity: ticket }
        annotations:
          summary: The app is near Meta's rate limit, and background work has slowed.

      - alert: TokenkeepWorkIsLate
        expr: max by (queue) (tokenkeep_queue_lag_seconds) > 1800
        for: 10m
        labels: { severity: ticket }
        annotations:
          summary: Background work is over half an hour late. Is a worker running?

      - alert: TokenkeepEventsFailing
        expr: sum(max by (state) (tokenkeep_failed_events)) > 0
        for: 1h
        labels: { severity: ticket }
        annotations:
          summary: Events are not being delivered. See tokenkeep events list.
