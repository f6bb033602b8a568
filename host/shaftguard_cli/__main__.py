from shaftguard_cli import main

main()
