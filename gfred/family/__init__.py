"""Text to Family: YAML files and Kira folders, kinematics, sectors, and the IBP identities."""
