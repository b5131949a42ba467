"""What a reviewer asks of the findings: the forced variables' effects, and checked assumptions."""
