"""What the robots of a team agree on: the task, the orders, the meeting point, and who may drive."""
