# Settings for every API and worker of docker-compose.yml; see docs/settings.md.
# Until you add a provider (docs/providers.md), servers are only simulated.
providers: {}
