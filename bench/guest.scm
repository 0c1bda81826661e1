;; Follows scheme/harness.scm. Times `bench` in the guest that the command line names.
(measure "guest"
         (guest-procedure (load-guest (cadr (command-line))) "bench" "()y"))
