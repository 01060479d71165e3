# Trigger codes, as `event: code | meaning`. A point has none, since it could tell a sham.
phase/rest_open: 1 | Rest with open eyes
phase/rest_closed: 2 | Rest with closed eyes
phase/feedback: 3 | A feedback trial begins
phase/transfer: 4 | A trial without feedback begins
phase/rest_after: 5 | The rest after the training
tone: 21 | The tone that ends the closed eyes
