Mode=compare=solve=spectrum=sweep=None
