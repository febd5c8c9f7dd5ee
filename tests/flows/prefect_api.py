"""Asks a real Prefect server what it has recorded."""

import httpx

from tests.flows.processes import until


class Server:
    def __init__(self, address):
        self.address, self.api = address, f"{address}/api"
        self.web = httpx.Client(timeout=120, trust_env=False)

    def find(self, kind, **filters):
        return self.web.post(f"{self.api}/{kind}/filter", json=filters).raise_for_status().json()

    def last_run(self):
        return self.find("flow_runs", sort="END_TIME_DESC", flow_runs={"end_time": {"is_null_": False}})[0]

    def of_run(self, kind, run):
        return self.find(kind, flow_runs={"id": {"any_": [run["id"]]}})

    def steps(self, run, last):
        """A run's top-level tasks by name, once `last` has ended. Each has its nested ones in `shards`."""

        def recorded():
            tasks = self.of_run("task_runs", run)
            ended = [task["name"] for task in tasks if task["end_time"] or task["state_name"] == "NotReady"]
            return last in ended and len(ended) == len(tasks) and tasks

        tasks = until(recorded, pause=1)
        steps = {task["id"]: task | {"shards": {}} for task in tasks if "__parents__" not in task["task_inputs"]}
        for task in tasks:
            for parent in task["task_inputs"].get("__parents__", ()):
                steps[parent["id"]]["shards"][task["name"]] = task
        for step in steps.values():
            step["after"] = {steps[edge["id"]]["name"] for edge in step["task_inputs"].get("wait_for", ())}
        return {step["name"]: step for step in steps.values()}

    def log(self, task):
        return "\n".join(line["message"] for line in self.find("logs", logs={"task_run_id": {"any_": [task["id"]]}}))

    def report(self, run):
        (artifact,) = (artifact for artifact in self.of_run("artifacts", run) if artifact["type"] == "markdown")
        return artifact["data"]
