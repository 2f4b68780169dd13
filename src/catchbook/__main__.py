from catchbook.cli.app import main

main()
