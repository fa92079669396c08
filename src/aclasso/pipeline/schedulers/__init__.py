"""What a cluster needs: resources, submissions, and care of the queue."""
