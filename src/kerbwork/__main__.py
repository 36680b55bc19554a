from kerbwork._cli import main

main()
