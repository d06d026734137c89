# Deploys the nightly flow to a Prefect work pool: run `prefect deploy --all` in this folder.
# The worker needs nvpipe installed, and the workspace on a disk that it can write to.
pull: []
deployments:
  - name: bakery
    entrypoint: nvpipe.flows.nightly.nightly
    parameters: {workspace: /srv/bakery, scheduled: true}
    schedules:
      - {cron: "0 3 * * *", timezone: Europe/Berlin}
    work_pool: {name: shops}
