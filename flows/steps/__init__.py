"""What is done: each step is one box of the diagram, and lays out the stages of the packages below.

A step is a function with `@step("name")`. It takes a runner, earlier steps' results and its own settings. A stage is a
plain function `stage(out, *arguments)` in a lower package, which fills a shard: a folder named by a hash of its
arguments and its code. `runner.run` returns that folder at once, and skips the work if it is there.
`corpus.count_ngrams` is a short example.

- `on=CLUSTER` lets a stage leave the flow's machine, and `on=GPU` sends it to the model.
- `keep=False` drops a shard once its step has summed it up.
- `about="fold 2"` names a task for something other than its first argument.
- `runner.wait([shard])` comes before the step reads a shard itself.
- `runner.fail(message)` shows the step as failed, and carries on.
- `gecmine.progress` lets a long stage say how far it is.
- In a kept shard, `TABLE.parquet` adds rows to the warehouse, and `write_notes` a line to the run's report.

A path among a stage's arguments counts by its last name, so it must be a shard, or a file that is named by its content.
"""
