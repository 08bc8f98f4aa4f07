"""The typed quadruple IR that every frontend produces and every backend consumes."""
