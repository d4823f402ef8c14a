import os
class K:
    share=0.1; down=0.0; fade=0.9; cands=12; rel=2; srel=2; srounds=1; spivots=100; look=4; pull=0.4; clamp=0.1
    rounds=6; plunge=0.3; strong=0.5; obbt=0.1; nlp=0.15; dive=0.08; verbose=0; mip=0.05; reward=20; mix=0; central=0.0
    back=3; mipdelay=5e7; rootrounds=3; cuts=0.05; small=80; perint=5; old=0.1; plain=0.04; olddelay=2e8; new=1.0; newdelay=5e7
for item in os.environ.get("K","").split():
    a,b=item.split("="); setattr(K,a,eval(b))
