# Deployments for a Prefect work pool; see docs/how-to/schedule.md. Its workers need gecmine installed, and the recipe's
# files and the workspace at these paths.
#
#   prefect work-pool create gecmine --type process
#   export GECMINE_RECIPE=/srv/gecmine/en.toml GECMINE_WORKSPACE=/srv/gecmine/workspace
#   prefect deploy --name nightly
#   prefect worker start --pool gecmine --limit 1
name: gecmine

# The flow is imported from the installed package, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "."

deployments:
  - name: nightly
    description: Mine a recipe's bundle, and publish it if it passes the gate.
    entrypoint: flows.flow.run_recipe
    parameters:
      recipe: "{{ $GECMINE_RECIPE }}"
      workspace: "{{ $GECMINE_WORKSPACE }}"
      keep: 7
    schedules:
      - cron: "0 3 * * *"
        timezone: UTC
    work_pool:
      name: gecmine
      job_variables:
        env:
          DO_NOT_TRACK: "1"
