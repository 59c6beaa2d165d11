# Alert rules for Tokenkeep. The figures from the database are the same on every replica, hence max.
groups:
  - name: tokenkeep
    rules:
      - alert: TokenkeepDown
        expr: absent(tokenkeep_database_up)
        for: 2m
        labels: { severity: page }
        annotations:
          summary: No Tokenkeep process answers Prometheus.

      - alert: TokenkeepProcessDown
        # A target counts as Tokenkeep's if it has served its metrics, whatever its job is called.
        expr: up == 0 and on (job, instance) last_over_time(tokenkeep_database_up[1d])
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: One gateway or worker does not answer Prometheus.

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

      - alert: TokenkeepOverloaded
        expr: sum(rate(tokenkeep_overloads_total[5m])) > 0
        for: 10m
        labels: { severity: page }
        annotations:
          summary:
            Requests keep being turned away with HTTP 503. The database may be slow, or a service
            may ask for too many reports.

      - alert: TokenkeepAppMisconfigured
        # A series appears with its first count, in which increase() sees nothing.
        expr: >-
          count(
            increase(tokenkeep_graph_errors_total{code="APP_MISCONFIGURED"}[15m]) > 0
            or (tokenkeep_graph_errors_total{code="APP_MISCONFIGURED"}
              unless last_over_time(tokenkeep_graph_errors_total[1h] offset 15m))
            or increase(tokenkeep_operations_total{outcome="APP_MISCONFIGURED"}[15m]) > 0
            or (tokenkeep_operations_total{outcome="APP_MISCONFIGURED"}
              unless last_over_time(tokenkeep_operations_total[1h] offset 15m))
          )
        labels: { severity: page }
        annotations:
          summary: Something is wrong with the Meta app or its settings. The log says what.

      - alert: TokenkeepMetaCallsFailing
        # During a rate limit, Meta gets just one call in each pause of five minutes.
        expr: >-
          sum by (endpoint)
          (rate(tokenkeep_graph_errors_total{code=~"META_UNAVAILABLE|RATE_LIMITED"}[15m])) > 0.5 *
          sum by (endpoint) (rate(tokenkeep_graph_seconds_count[15m]))
        for: 20m
        labels: { severity: page }
        annotations:
          summary: Most calls to one of Meta's endpoints fail. Stored tokens are still served.

      - alert: TokenkeepProxyFailing
        expr: >-
          sum(rate(tokenkeep_proxy_calls_total{outcome=~"META_UNAVAILABLE|OUTCOME_UNKNOWN|REPLY_WITHHELD|SERVICE_UNAVAILABLE|INTERNAL_SERVER_ERROR|APP_MISCONFIGURED"}[10m]))
          > 0.05 * sum(rate(tokenkeep_proxy_calls_total[10m]))
        for: 10m
        labels: { severity: page }
        annotations:
          summary: Over a twentieth of the proxy's calls fail. The metric's outcome says how.

      - alert: TokenkeepProxyCallsRefused
        expr: >-
          sum(rate(tokenkeep_proxy_calls_total{outcome=~"META_ERROR|RATE_LIMITED"}[10m])) > 0.5 *
          sum(rate(tokenkeep_proxy_calls_total[10m]))
        for: 20m
        labels: { severity: ticket }
        annotations:
          summary: Meta refuses or limits most of the proxy's calls. The audit log has its codes.

      - alert: TokenkeepProxyKeyRefused
        expr: sum(increase(tokenkeep_proxy_refused_keys_total[1h])) > 2.5
        labels: { severity: page }
        annotations:
          summary:
            A backend keeps calling the proxy with a dead or wrong API key. Its SDK reports dead
            tokens.

      - alert: TokenkeepApiKeyExpiring
        expr: max(tokenkeep_expiring_api_keys) > 0
        for: 30m
        labels: { severity: ticket }
        annotations:
          summary: An API key that is in use expires within two weeks. See tokenkeep api-key list.

      - alert: TokenkeepMetaAllowanceLow
        expr: max by (app) (tokenkeep_meta_usage_percent) >= 80
        for: 15m
        labels: { severity: ticket }
        annotations:
          summary: The app is near Meta's rate limit, and bulk work is refused.

      - alert: TokenkeepChecksFailing
        # A failed check is repeated within two hours, so these spans take several failures in a row.
        expr: >-
          sum(increase(tokenkeep_checks_total{outcome="failed"}[150m])) >
          sum(increase(tokenkeep_checks_total{outcome=~"alive|dead"}[150m]))
        for: 3h
        labels: { severity: ticket }
        annotations:
          summary: Most checks of stored tokens fail, so a dead token would go unnoticed.

      - alert: TokenkeepTokensUnchecked
        expr: max(tokenkeep_unchecked_tokens) > 0
        for: 1h
        labels: { severity: ticket }
        annotations:
          summary: Meta has not answered about some tokens for two days.

      - alert: TokenkeepVerdictsHeld
        expr: sum(increase(tokenkeep_checks_total{outcome="held"}[3h])) > 0
        labels: { severity: page }
        annotations:
          summary:
            Meta calls an unusual share of tokens dead without a cause. They are still served.

      - alert: TokenkeepRenewalsFailing
        expr: max(tokenkeep_failing_renewals) > 0
        for: 30m
        labels: { severity: ticket }
        annotations:
          summary:
            Tokens are not being renewed, and will expire. The audit log has renewal.failed records.

      - alert: TokenkeepPagesLost
        expr: max(tokenkeep_lost_pages) > 0
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: Pages have lost their last working token. One of their admins must log in.

      - alert: TokenkeepWorkerStalled
        expr: tokenkeep_worker_up == 0
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: A worker takes no jobs, because of its connections or its clock.

      - alert: TokenkeepClockWrong
        expr: abs(tokenkeep_clock_skew_seconds) > 60
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: A process's clock is over a minute from the database's.

      - alert: TokenkeepWorkIsLate
        expr: max by (queue) (tokenkeep_queue_lag_seconds) > 1800
        for: 10m
        labels: { severity: ticket }
        annotations:
          summary: Background work is over half an hour late. Is a worker running?

      - alert: TokenkeepJobGivenUp
        expr: sum(increase(tokenkeep_jobs_total{outcome="given_up"}[1h])) > 0
        labels: { severity: ticket }
        annotations:
          summary: A job has failed for hours, and was given up. The log names it.

      - alert: TokenkeepWebhooksMisdirected
        expr: >-
          count by (object) (
            increase(tokenkeep_misdirected_webhooks_total[1h]) > 0
            or (tokenkeep_misdirected_webhooks_total
              unless last_over_time(tokenkeep_misdirected_webhooks_total[1h] offset 1h))
          )
        labels: { severity: page }
        annotations:
          summary:
            Meta sends this object's webhooks to Tokenkeep, which drops them. In the App Dashboard,
            give it a callback URL on your own backend.

      - alert: TokenkeepReceiverGone
        expr: sum(increase(tokenkeep_receiver_gone_total[90m])) > 0
        labels: { severity: ticket }
        annotations:
          summary:
            The receiver of events answers 410 Gone. Mend it or WEBHOOK_URL, and then run tokenkeep
            events resend --all.

      - alert: TokenkeepEventsFailing
        expr: sum(max by (state) (tokenkeep_failed_events)) > 0
        for: 1h
        labels: { severity: ticket }
        annotations:
          summary: Events are not being delivered. See tokenkeep events list.
