"""A metric or a potential that is known only by its values: reading them, and fitting a formula."""
