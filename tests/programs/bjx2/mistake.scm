;;; An assembly source can be run as it is, and its mistakes have places.
;; file: mistake.bjx2
;; status: 70
;; error: mistake.bjx2:3:5: no form of ADD can encode `ADD R2, (R3, 0)`
