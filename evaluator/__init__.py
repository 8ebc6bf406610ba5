"""The batch evaluator's contract: problems in whole numbers, backends and bounds. Private."""
