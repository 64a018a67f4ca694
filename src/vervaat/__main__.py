from vervaat._cli import main

raise SystemExit(main())
