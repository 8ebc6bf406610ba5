"""Our own strategy, with a file for each method. A method's tuned numbers are its `*Params`.

The values were set by trial, and each says what it trades off. Shares are of the budget, unless
they are a method's: those are relative to each other, and 0 switches the method off.
"""
