"""What is done: each step is one box of the diagram, and lays out the stages of the packages below."""
