from operators_site.command import main

if __name__ == "__main__":
    main()
