;; file: absent.scm
;; status: 2
;; error: absent.scm: No such file
