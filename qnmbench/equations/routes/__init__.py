"""The routes along which a wave is carried from each end of a problem, for any method that takes steps."""
