"""`gecmine demo`."""

from workbench.options import DEFAULT_WORKSPACE, WorkspaceOption


def demo(workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Run the whole flow on a small, model-written sample."""
    from workbench.tour import give_tour

    give_tour(workspace)
