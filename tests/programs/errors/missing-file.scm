;; status: 70
;; error: missing-file.scm:4:1: open-input-file: absent.txt: no such file or directory

(open-input-file "absent.txt")
